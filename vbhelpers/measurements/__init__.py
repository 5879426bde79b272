"""From a file of measured displacements to a stiffness map."""
