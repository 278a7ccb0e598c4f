module: "example.com/tugs"
language: version: "v0.14.0"
