# Each of these becomes arithmetic and trigonometry.
return floor(x)
return mod(x, 3)
return max(x, 2) * sign(x)
