terms = 6
wave = 0
repeat terms i
    k = 2 * i + 1
    wave = wave + sin(k * x) / k
return 4 / pi * wave
return sign(sin(x))
