"""Families of shapes round a base outline. Each is one small file here and one YAML file in conf/shape."""
