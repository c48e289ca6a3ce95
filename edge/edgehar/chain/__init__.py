"""The stages between samples and predictions."""
