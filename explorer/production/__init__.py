"""Is harvest within production?"""
