# The spread of the outputs of the file `model`, if its parameters vary as in `vary`.
name: uncertainty
