# The day of the week of day d, month m, year y in the Gregorian calendar:
# 0 is Sunday, 1 is Monday and 6 is Saturday.

# Starting the year in March puts the leap day at its end.
early = m < 3
year = y - early
month = m + 12 * early

leap_days = floor(year / 4) - floor(year / 100) + floor(year / 400)
return mod(d + floor(13 * (month + 1) / 5) + year + leap_days + 6, 7)
