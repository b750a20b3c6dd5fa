# Both roots of a*t**2 + b*t + c, stored in x and y.
width = sqrt(b ** 2 - 4 * a * c)

out x
return (width - b) / (2 * a)
out y
return -b / a - x
