# A POD of their own, as published. The pressure system can then be singular.
name: pod
