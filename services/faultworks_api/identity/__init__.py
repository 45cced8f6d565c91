"""People whom the company's identity provider vouches for: by a bearer JWT, or by signing in with OpenID Connect."""
