"""The controls at the side. Labels, bounds and help come from the settings' declarations."""
