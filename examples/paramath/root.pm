# A root of the cubic t**3 + a*t + b by Newton's method, from the first guess x.
def cubic t
    return t ** 3 + a * t + b

def slope t
    return 3 * t ** 2 + a

guess = x
repeat 5
    guess = guess - cubic(guess) / slope(guess)
return guess
