"""The penalty `sparse`: misfit + λ · (the number of point sources)."""
