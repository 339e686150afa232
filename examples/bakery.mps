* A bakery plans a day's batches for the most profit. It is short of flour, butter, oven time and hands,
* and has promised a cafe at least 10 batches of bread.
NAME bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 L  butter
 L  oven
 L  labour
 G  cafe
COLUMNS
    bread      profit  20   flour   10
    bread      oven    1    labour  0.5
    bread      cafe    1
    croissant  profit  44   flour   5
    croissant  butter  3    oven    1
    croissant  labour  2
    cake       profit  60   flour   4
    cake       butter  2    oven    2
    cake       labour  2
    scone      profit  18   flour   6
    scone      butter  1    oven    0.5
    scone      labour  1
RHS
    limits     flour   300  butter  45
    limits     oven    40   labour  40
    limits     cafe    10
BOUNDS
 UP limits     cake    8
ENDATA
