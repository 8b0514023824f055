"""The methods, each a module or folder that declares the features that it supports."""
