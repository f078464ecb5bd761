# block with the Piola map, else coupled.
name: auto
