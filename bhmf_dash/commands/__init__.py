"""What each command does. Each is imported only when it is run, to keep the others quick."""
