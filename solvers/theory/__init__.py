"""What the weight-based methods share: the weights, the best resource, plain plans and bounds."""
