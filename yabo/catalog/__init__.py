"""Which formats there are, which of them a file has, and the cache of their builds."""
