"""A model as a page that runs on a phone's own sensors."""
