"""The aligners. Each is a module with `solve(problem, options) -> Solution`."""
