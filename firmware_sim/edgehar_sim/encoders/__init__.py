"""What each device sends. The runtime holds the matching decoders."""
