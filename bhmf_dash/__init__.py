"""The quasar black hole mass function, by the method of Kelly, Vestergaard & Fan (2009).

The command line and the files that it writes are the public interface. Modules whose names
start with an underscore are private.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
