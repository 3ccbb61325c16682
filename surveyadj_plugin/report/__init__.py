"""An adjustment as result tables, map geometry and an HTML report."""
