# A large epsilon turns a step into a slope that has a gradient.
return x > a
//epsilon 2
return x > a
