"""The page. Only this package imports Panel and Bokeh."""
