"""sigil"""
