"""An old path, from 0.3.0."""
