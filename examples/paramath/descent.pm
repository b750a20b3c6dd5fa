# Ten steps of gradient descent on (u - 1)**2 + 2 * (v + 2)**2 + u * v, from the point (x, y).
u = x
v = y
repeat 10
    by_u = 2 * (u - 1) + v
    by_v = 4 * (v + 2) + u
    u = u - 0.1 * by_u
    v = v - 0.1 * by_v
return u
return v
