# One supremizer for each pressure mode.
name: paired
