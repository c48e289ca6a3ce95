"""SensorNet, the network that costs and speeds are set beside, built without TensorFlow."""
