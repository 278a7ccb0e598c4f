[package]
name = "tugs"
