"""A phone as the sensor."""
