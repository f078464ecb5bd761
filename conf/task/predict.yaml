# Answer from the file `model`, at alpha and u_inf or for the table `queries`.
name: predict
