# Each step is computed once, and waits in ans for the next.
guess = 1
repeat 6
    guess = (guess + abs(x) / guess) / 2
return guess
