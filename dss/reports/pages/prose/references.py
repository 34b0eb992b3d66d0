"""The works that a report can cite, by the words with which its text cites them."""

from collections.abc import Iterable

_WORKS = {
    "Ahmad and others": (
        2001,
        "Ahmad, O. B., Boschi-Pinto, C., Lopez, A. D., Murray, C. J. L., Lozano, R. and Inoue, M.",
        "Age Standardization of Rates: A New WHO Standard. GPE Discussion Paper 31. Geneva: World Health "
        "Organization.",
    ),
    "Arriaga": (
        1984,
        "Arriaga, E. E.",
        "Measuring and explaining the change in life expectancies. Demography 21(1), 83–96.",
    ),
    "Bongaarts": (
        1978,
        "Bongaarts, J.",
        "A framework for analyzing the proximate determinants of fertility. Population and Development "
        "Review 4(1), 105–132.",
    ),
    "Chiang": (1984, "Chiang, C. L.", "The Life Table and Its Applications. Malabar, Florida: Krieger."),
    "Dobson and others": (
        1991,
        "Dobson, A. J., Kuulasmaa, K., Eberle, E. and Scherer, J.",
        "Confidence intervals for weighted sums of Poisson parameters. Statistics in Medicine 10, 457–462.",
    ),
    "Farrington and others": (
        1996,
        "Farrington, C. P., Andrews, N. J., Beale, A. D. and Catchpole, M. A.",
        "A statistical algorithm for the early detection of outbreaks of infectious disease. Journal of the "
        "Royal Statistical Society, Series A 159(3), 547–563.",
    ),
    "Garwood": (1936, "Garwood, F.", "Fiducial limits for the Poisson distribution. Biometrika 28, 437–442."),
    "Greenland and Robins": (
        1985,
        "Greenland, S. and Robins, J. M.",
        "Estimation of a common effect parameter from sparse follow-up data. Biometrics 41(1), 55–68.",
    ),
    "Hajnal": (
        1953,
        "Hajnal, J.",
        "Age at marriage and proportions marrying. Population Studies 7(2), 111–136.",
    ),
    "Kaplan and Meier": (
        1958,
        "Kaplan, E. L. and Meier, P.",
        "Nonparametric estimation from incomplete observations. Journal of the American Statistical "
        "Association 53(282), 457–481.",
    ),
    "Ruzicka and Chowdhury": (
        1978,
        "Ruzicka, L. T. and Chowdhury, A. K. M. A.",
        "Demographic Surveillance System – Matlab, Volume Four: Vital Events and Migration 1975. Scientific "
        "Report 12. Dacca: Cholera Research Laboratory.",
    ),
    "Thatcher and others": (
        1998,
        "Thatcher, A. R., Kannisto, V. and Vaupel, J. W.",
        "The Force of Mortality at Ages 80 to 120. Odense: Odense University Press.",
    ),
    "Wilson": (
        1927,
        "Wilson, E. B.",
        "Probable inference, the law of succession, and statistical inference. Journal of the American "
        "Statistical Association 22(158), 209–212.",
    ),
}


def cited_in(paragraphs: Iterable[str]) -> list[str]:
    """The entries for the works that are cited, as `Wilson (1927)` or as `(Wilson 1927)`."""
    text = " ".join(paragraphs)
    return [
        f"{authors} ({year}). {work}"
        for name, (year, authors, work) in _WORKS.items()
        if f"{name} ({year})" in text or f"{name} {year}" in text
    ]
