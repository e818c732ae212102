"""Material laws: the stress and the tangent moduli that belong to a strain."""
