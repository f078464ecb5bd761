"""What is solved. Each kind of flow is a package that implements `runner.fem.case.Case`."""
