"""Instructions on a Raspberry Pi's processors, counted under qemu-user."""
