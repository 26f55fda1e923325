"""What the rows and columns of a table mean. Every guess at that is made here, and gives a `Description`.

The rule: a step that merges samples, drops variables, divides by a depth or takes rows as one subject runs by default
only if the user or the format says so, or if names and values agree. One of the two alone gives advice or a question.
`names` has what names suggest, and `variables` and `relatives` put the evidence together.
"""
