# As in the paper: piola for conforming, canonical for taylor_hood.
name: auto
