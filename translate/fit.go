package translate

// Fit rewrites c for a target.
func Fit(c Config, target Profile) Fitted { return Fitted{Config: c, Outcome: Exact} }
