# From the root of the repository:
#   python -m build --wheel
#   docker build -f configs/cluster/Dockerfile -t robust-product-design:0.2.0 dist
FROM rayproject/ray:2.61.0-py311
COPY robust_product_design-*.whl /tmp/
RUN pip install --no-cache-dir /tmp/robust_product_design-*.whl
