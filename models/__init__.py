"""What the problem is: instances, plans, and the evaluator that costs a plan."""
