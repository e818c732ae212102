"""Fitness for service: the loads of fracture and collapse, failure assessment diagrams and the critical flaw.

`study.assess` chooses a `Procedure` for its case. Each procedure adds up `Report`s, one for each theory.

| procedure          | for                                | K and the limit load come from           |
|--------------------|------------------------------------|------------------------------------------|
| `specimens`        | the five standard specimens        | formulas, through `handbook_body`        |
| `cylinder`         | the axially cracked cylinder       | the EPRI tables, through `handbook_body` |
| `energy_criterion` | the beam and the infinite plates   | closed forms for G                       |
| `case_procedure`   | any other case, case file or deck  | finite elements, through `any_body`      |
"""
