"""What `mgdd linsolve` and `mgdd.linalg` add to the methods: choosing one, and judging its result."""
