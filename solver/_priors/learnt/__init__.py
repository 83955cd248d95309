"""The penalty `auto`: a Matérn field whose smoothness and length are learnt from the readings."""
