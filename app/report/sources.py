"""The five papers whose methods the model is checked against. All are in Russian, and the titles are translated."""

PAPERS = (
    "A method for the optimal pipe diameters of the collectors of groundwater well fields. Our copy does not name its author.",
    "V. P. Starinsky. Finding the best position for the collecting reservoirs of groundwater intakes.",
    "V. I. Kritskaya and V. V. Ivashechkin, Belarusian National Technical University. "
    "A graphical and analytical method for calculating a well field.",
    "A paper on the best angle at which a branch joins a main. Our copy lacks its title page.",
    "V. P. Starinsky, on mains of parallel lines and their cross-connections.",
)
