"""The result for a GIS: its grids as GeoTIFF, and its places and lines as GeoJSON."""
