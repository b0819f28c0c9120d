"""The calibration of a typical chip, as a blob in base64. Written by tools/make_generic.py."""

BLOBS = {
    "as7341": (
        b"VFNDQgEA/ABOAIoAXAMAAHsic2Vuc29yIjoiYXM3MzQxIiwic2VyaWFsIjoiIiwidW5pdCI6Imx4IiwiaWRlbnRp"
        b"dHkiOiIxNWFmZWFhZSIsImdlbmVyaWMiOnRydWUsImNoYW5uZWxzIjoxMCwiY2x1c3RlcnMiOjEsIm5hcnJvdyI6"
        b"WzAsMF0sInNjYWxlIjo2Ljg1MTYzNjRlLTA2LCJmbG9hdHMiOlswLDAsNzhdLCJwcm9maWxlcyI6W1siYXV0byIs"
        b"MCwxLDEwMDY2MzI5Niw0MTY5Mjc3MzAwMC4wXSxbImdlbmVyYWwiLDAsMSwxMDA2NjMyOTYsNDE2OTI3NzMwMDAu"
        b"MF1dfUaWokLxhhXCryKjwsnGFMN1E/dDoMI2RPmQkEOKtsHBSph7wfbFl8GQfY0+/JiBPsIb3T28tEHD8Uvgw+w8"
        b"pUJyySdEV1g+RJary0ME36ZCJwi9wesih8GchJvBU/BPPnHVgz6rKyo+1PLQQ/ZYmkRZH/lDIw6GQgzyfEPktA7D"
        b"eWygwsDnZ8E89oPCuMyHwT+0OT2QH409hm4fP6mDf8MyJ3HDEDiGRDP3jERtNjFD864tw9hmHsE4eCjB+ZEbwg2J"
        b"m8EuB/M82BvMPZbMuT6DQCTEhrxMxGh97kRi5D5FSsxURKNps8MCiOvBMgwDwh0ypML9dj3Cp0fuPawsoz5+vU0/"
        b"dxBaQXl3ND4Qw+w+MNpEQEjwCkF3wQ2/MMwoQdJUbUAlLVu/gXm0vvkPEztQmvE6oAJYO4AAAAANAI5/9my//w0A"
        b"X3+mJZdrDc8NAHV/7vk4h7hd4tENADB/rbJziu98nmLEyA4AuX1TKteTJGMLlHNmG+MOALF9PJ1fmAqZMIWAn2pQ"
        b"Ac4OAG185KnQsi+UtJlvb5GQFnyKyg4AI3rlk3yi/qATpdigZJ1hp1qFnNoOAMR0VDKrapePv4YJkt6Qh5BVmXeF"
        b"pPIgAFNHeQB1qAeJCZxnlqCCt4YvTPyNOEw2nvprjKs+VEWPjqjafodp23woTGN+G6B9gWBXoYhfvdmIBZoFp0S9"
        b"EaqZaweh63h9hnpFzH44Zut8urVcfti5WKdYqP//AIA+tZujoZxugwSQmK9Of+9ueX3PtDl/i0tseOlImH1KVcDI"
        b"5Wk="
    ),
    "as7343": (
        b"VFNDQgEA/gBgAMYAHgQAAHsic2Vuc29yIjoiYXM3MzQzIiwic2VyaWFsIjoiIiwidW5pdCI6Imx4IiwiaWRlbnRp"
        b"dHkiOiI4OWNiMjI2MSIsImdlbmVyaWMiOnRydWUsImNoYW5uZWxzIjoxMywiY2x1c3RlcnMiOjEsIm5hcnJvdyI6"
        b"WzAsMF0sInNjYWxlIjo5LjQyNDgzNjJlLTA2LCJmbG9hdHMiOlswLDAsOTZdLCJwcm9maWxlcyI6W1siYXV0byIs"
        b"MCwxLDEwMDY2MzI5NiwxODYyNDMwMDAwMDAuMF0sWyJnZW5lcmFsIiwwLDEsMTAwNjYzMjk2LDE4NjI0MzAwMDAw"
        b"MC4wXV1922DFwGOftUP14rZDR1Ifw+xA18NgHTZE6S+JQ3WvnkRiS4JCZTb+wRbVJsKuQXxCWe3owMvejT69B14+"
        b"52sNPb6w6sGipWxCbBWWQlGaHEMQzCVEYB1CRBDk+ERcPyhE1xSywp1o1ME8EU3CZICFQSdOoMGpsDg+MkhQPs22"
        b"7jzrls1BGUiMRFixMUWhqEtDPbvfwtAQS0L7GrBDfbACw7sh0sGoALbBu2fJwq6NI8EVb+bBsIZ2PJN/lTvnC/A+"
        b"8a7IwVAnusJ2NGBE/K2wRE4+ukSkAAJDbvuvQw3A38LlXjdAzAW8wdCtl8JusQHCarkpwj6l87smCB491zY4Pm1A"
        b"i8JnFFzDZorORAyqHUXVBndFt14URAyeLkUnkGTDS201wt5wW8JI8TLDwCmEwljcu8J+SXQ8E7QmPvOWtj6T/hhA"
        b"SzByQYaQ0UD3EvdAAgwAQIL/m0CEKhVAPxlvQAQ5b0Gz/oBA4saPwYI8H0EA8XU/kKyoOiFYHDqnZac5gAAAAA0A"
        b"lX9y8s37DAC0fx/v8FoIxA0AHX9oLR2aGzTT2Q0AkX9FCAVsMrJHKpvwDQDWflorg4aCjOxqJXIB0w4Aqnux4OCU"
        b"PI5gZeWkuGOO/gwA6H/6lx+BcHwmdYqEbHmWbCLtDQBcflWs+ooajM2JYYuVmI9Ecnyhzw4A3nmhqz6zTLRskkKq"
        b"8XZRo4ye53Cg8w0AFHn9o92biaGWm3GkHp7coJmnsKa9i4jXDAANfGUOOpEyj7+Vx48tk12ThZW1lceVc4B84Q0A"
        b"U3k3NbaUxY1YjeWMNY7sjQt9OIGXjzWAeZTv5BkAhFiQAIHcpn+xggaFXJTyk4+uBX6uVW13u00uoShUf5Uziz+u"
        b"L6XHgzCgLH+zWiR/2VHNgBOStX8DZl5/xbLGfwiT84R0lC2BIU6Sj0iEpKEEtYbGTmfInLSoun7hbl1/e2HpfuSQ"
        b"qH8smnN/y3p3f1t3N5LKdf//AIB2jWWRtX8LWreDR4l7i9e2m3v6oEp/e5oyf6KWJ3yOgFV/IEvdfku0j9CfVg=="
    ),
}
