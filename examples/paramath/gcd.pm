# The greatest common divisor of the whole numbers x and y, by Euclid's method.
# Fifteen steps are enough if the smaller is below 987.
p = x
q = y
repeat 15
    rest = if(q == 0, 0, mod(p, q))
    p = if(q == 0, p, q)
    q = rest
return p
