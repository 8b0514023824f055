"""What is worked out before a method runs. Each step declares the features that it supports."""
