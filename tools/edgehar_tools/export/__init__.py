"""Models as files for other runtimes: plain `.tflite`, or the whole chain as C."""
