# The API and the scan's wire format.
