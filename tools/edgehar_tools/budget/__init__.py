"""Finds the most accurate model within limits on flash, RAM, instructions, time or memory."""
