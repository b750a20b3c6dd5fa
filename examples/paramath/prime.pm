# 1 if x is prime, else 0, for a whole number x from 1 to 168.
# A composite number below 13 * 13 has one of these factors.
factors := [2, 3, 5, 7, 11]
count := len(vars.factors)

prime = x > 1
repeat count i
    p := vars.factors[vars.i]
    prime = prime * !((mod(x, p) == 0) * (x > p))
return prime
