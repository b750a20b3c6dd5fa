# Ten steps of the Collatz sequence that starts at x.
def step n
    return if(mod(n, 2) == 0, n / 2, 3 * n + 1)

value = x
repeat 10
    value = step(value)
return value
