FROM python:3.13-slim

RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --system --uid 900 --home-dir /data smsdesk \
    && install --directory --owner smsdesk --mode 700 /data

USER smsdesk
ENV DATA_DIR=/data
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["smsdesk"]
CMD ["serve", "--host", "0.0.0.0"]
