"""`raster mipmap`: a texture's levels as images, containers and sheets."""
