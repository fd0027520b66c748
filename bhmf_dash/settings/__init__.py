"""Every setting, declared once. Widgets, flags and TOML come from the declarations."""
