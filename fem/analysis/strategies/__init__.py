"""For each kind of body, the steps that `refine` takes and the rule that estimates their errors."""
