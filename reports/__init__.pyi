from .output import render as render
from .output import save as save
