# Newton for the velocity alone, then the pressure from the supremizers.
name: block
