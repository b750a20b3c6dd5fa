# The monthly payment, to the cent, on a loan of a at b percent a year over c months.
rate = b / 1200
payment = a * rate / (1 - (1 + rate) ** -c)
return round(payment * 100) / 100
