# A root of the cubic t**3 + a*t + b by Newton's method, from the first guess x.
def cubic t
    return t ** 3 + a * t + b

guess = x
repeat 6
    guess = guess - cubic(guess) / diff(cubic, guess)
return guess
