"""Dávila, Cretu and Zaremba (2016): an SVM trained on a small, chosen share of the samples."""
