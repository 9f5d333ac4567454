"""One small problem as MPS, LP and AUX. The leader picks `buy`; the optimum is F = -13 at (2, 3, 1)."""

from pathlib import Path

MPS = """\
NAME          SHOP
ROWS
 N  cost
 L  budget
 L  space
 G  need
COLUMNS
    make      cost      -4             space     1
    make      need      1
    buy       cost      -1             budget    1
    buy       space     -1             need      -1
    rent      cost      1              need      2
RHS
    rhs       budget    2              space     1
    rhs       need      3
BOUNDS
 UP bnd       rent      5
ENDATA
"""
LP = """\
Minimize
 cost: -4 make - buy + rent
Subject To
 budget: buy <= 2
 space: make - buy <= 1
 need: make - buy + 2 rent >= 3
Bounds
 rent <= 5
End
"""
AUX = {
    "index": "N 2\nM 2\nLC 2\nLC 0\nLR 1\nLR 2\nLO 3\nLO 1\nOS 1\n",
    "names": "N 2\nM 2\nLC rent\nLC make\nLR space\nLR need\nLO 3\nLO 1\nOS 1\n",
    "old sections": "N 2\nM 2\nOS 1\n@VARSBEGIN\nmake 1\nrent 3\n@CONSTSBEGIN\nspace\nneed\n",
    "bobilib": "@NUMVARS\n2\n@NUMCONSTRS\n2\n@VARSBEGIN\nmake 1\nrent 3\n@VARSEND\n"
    "@CONSTRSBEGIN\nspace\nneed\n@CONSTRSEND\n@NAME\nshop\n@MPS\nshop.mps\n",
    "mibs spellings": "@NUMVARS 2 @NUMCONSTR 2 @OBJESENSE MIN @VARSBEGIN make 1 rent 3 @VARSEND "
    "@CONSTRBEGIN space need @CONSTREND",
}


def write_pair(model=MPS, aux=AUX["index"], suffix=".mps"):
    Path(f"shop{suffix}").write_text(model)
    Path("shop.aux").write_text(aux)
    return "shop.aux"
