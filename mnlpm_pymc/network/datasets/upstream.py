"""Where the data sets that cannot be shipped come from."""

_HOST = "https://raw.githubusercontent.com"
_TECH = f"{_HOST}/bavla/ibm3m/61bab42952ba506a646cb1984585aff2f84db444/data"
_SEVEN = (
    f"{_HOST}/Leibniz-HBI/spiderexpress/40c3db065d55716c8731b2c4af1007c83a9e1417"
    "/tests/stubs/7th_graders/edges.csv"
)
_GIRLS = f"{_HOST}/stocnet/rsiena/3310ce5c884aabac0d88578e7cee67a51edd2e84/data/RSiena.rda"
_MICRO = (
    f"{_HOST}/asaras2/HTE-benchmark-microfinance/bbd20bd7026c758456ccad2309c56c44865004e4"
    "/datav4.0/Data"
)
_HOUSEHOLDS = f"{_MICRO}/2.%20Demographics%20and%20Outcomes/household_characteristics.dta"
_MATRICES = f"{_MICRO}/1.%20Network%20Data/Adjacency%20Matrices"
_RELATIONS = {
    "borrowmoney": "0f1cf6e313597967615ae692eb5561ab82b7c85edd482fad6e0dd632c871cd88",
    "lendmoney": "43858711145d41dd2d608e6a732b75d08ac47ae409fcdd759ac72fed51a0ed41",
    "giveadvice": "23f03792db87aa79f1f5a6c25340bcfb2544b640809d2973cb6ce22c0125ff0d",
    "helpdecision": "4090a0dc3cb82480a799271c60fcafbfe0757b329674dd587ac950e70e679cfe",
    "keroricecome": "bcfcea24f5bba7831e86367c4a4246ba6bfaf2edf622b2ca4186dc2d1a349bf7",
    "keroricego": "0cf6b5302b4aa856e547ac32df093a1365b98c4b34dd49a3e545e70a0dbc08cf",
    "visitcome": "9eed2500ac7523982b96f6c4161eb4f6bc2e882ad2acb65221e23954c7989307",
    "visitgo": "eb53531010e583fb96cdd90f5cb89148b54972ef050be6c9816f43522df06578",
    "nonrel": "8a90d2af503ecfe5e0039f8efd00359ce18a813d8d500926499c54dfd8096802",
    "templecompany": "1afdd2497d95b331b7e3519edf5c4e8743cf76fb8e047c0d360d0633e6196c1d",
    "medic": "b7d1f028d24278541b200ae7017a520813082f0d46c7676b14650959453875b6",
    "rel": "82bac3e856ac8e1c2f2d215c6e519b45c3eba9cfa9c0dccfd8b636607400abf4",
}

# For each data set, the address and SHA-256 sum of every file.
FILES = {
    "tech": {
        f"{_TECH}/krackfr.dat": "d8a2ffb9b5956c94a856656f0cf55887168a5815ec7d19beb01f7468aee026bd",
        f"{_TECH}/attr.txt": "dc39246373231264bc98eff796d3750852716fddfe5ce22920e1d17547a7c4f8",
    },
    "seven": {_SEVEN: "7a3e35068c0df21f5dada7b5a9d4c5de3b73abdc3327f4950a7a49a1b7fa36c2"},
    "girls": {_GIRLS: "2ffc6dc8d8166560032340f2b648d9c1dbd1496c5d49768a5c02aa87f31f8fdc"},
    "micro": {
        _HOUSEHOLDS: "c3f34d4c3ea6e79700c9155a62bf6d5e14200c70722ab0ae645f0de3c9eab711",
        **{f"{_MATRICES}/adj_{name}_HH_vilno_10.csv": sha for name, sha in _RELATIONS.items()},
    },
}
