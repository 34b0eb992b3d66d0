"""Made-up names, from common Bengali ones."""

import numpy as np

from dss.methods.days import Array
from dss.simulation.fieldwork.stays import Stays
from dss.simulation.people import People

_MEN = """
    Abdul Abul Aftab Akbar Alamgir Altaf Amin Anis Anwar Arif Ashraf Azad Aziz Babul Badal Bashir Belal
    Delwar Dulal Enamul Faruk Fazlul Firoz Gias Habib Hafiz Hanif Harun Hasan Helal Humayun Ibrahim Idris
    Iqbal Ismail Jahangir Jalal Jamal Jasim Kabir Kamal Karim Kashem Khalil Latif Liton Mahbub Majid Mannan
    Masud Mizan Mokbul Monir Mostafa Motaleb Nasir Nazrul Nurul Rafiq Rahim Rashid Ruhul Sattar Selim
    Shafiq Shahid Siraj Sohel Taher Yunus Yusuf Zakir
"""
_WOMEN = """
    Afroza Aklima Aleya Ambia Amena Anwara Asia Asma Ayesha Bilkis Dilara Farida Fatema Feroza Hajera
    Halima Hamida Hasina Hosneara Jahanara Jamila Jesmin Jharna Jobeda Josna Kamrun Khadija Khaleda Kohinur
    Kulsum Laila Lutfa Mahmuda Majeda Maksuda Marium Minara Momena Momtaz Monowara Morjina Nahar Nargis
    Nasima Nasrin Nazma Nilufa Nurjahan Parul Parvin Rabeya Rahima Rashida Razia Rehana Rina Rokeya Roksana
    Safia Sajeda Sakina Saleha Salma Selina Shahana Shefali Shirin Sufia Sultana Tahmina Taslima Zohra
"""
_FAMILIES = """
    Ahmed Akand Alam Ali Bepari Bhuiyan Biswas Chowdhury Dewan Dhali Fakir Gazi Haque Hossain Howlader
    Islam Joardar Kazi Khan Khandaker Laskar Majumder Mallik Matbar Mia Mirza Mizi Molla Mondal Mridha
    Munshi Patwari Pradhan Pramanik Rahman Sardar Sarkar Sheikh Sikder Siddiqui Talukder Tarafdar Uddin
"""


def names(people: People, stays: Stays, rng: np.random.Generator) -> Array:
    """Each person's name, and a blank at -1. The family name is that of their first household."""
    men, women, families = _MEN.split(), _WOMEN.split(), _FAMILIES.split()
    whole = np.array([[f"{given} {family}" for family in families] for given in men + women], object)
    person, first = np.unique(stays.person, return_index=True)
    female = people.female[person] == 1
    given = rng.integers(np.where(female, len(men), 0), np.where(female, len(whole), len(men)))
    family = rng.integers(len(families), size=stays.household.max() + 1)[stays.household[first]]
    found = np.full(people.count + 1, "", object)
    found[person] = whole[given, family]
    return found
