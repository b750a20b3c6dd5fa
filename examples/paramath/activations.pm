# Three activation functions, to plot and to differentiate.
def sigmoid t
    return 1 / (1 + euler ** -t)

return max0(x)
return x * sigmoid(1.702 * x)
return sigmoid(x)
