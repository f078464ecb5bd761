# Newton for the velocity alone. Each velocity mode carries a pressure.
name: combined
