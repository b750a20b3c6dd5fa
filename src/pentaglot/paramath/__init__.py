"""paramath"""
